"""The bus between processes, over NATS JetStream.

Nothing here retries. A call that gets no answer raises UnavailableError, and the caller starts again from
what is stored.
"""
