from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from caretier.bus.interface import UnavailableError
from caretier.client import Client, ServerError
from caretier.runtime.calls import Statuses


def test_an_internal_exceptions_text_goes_to_the_log_and_not_to_the_caller(caplog):
    def fail(request, context):
        raise KeyError("a secret")

    def fail_later(request, context):
        yield b""
        fail(request, context)

    methods = {
        "One": grpc.unary_unary_rpc_method_handler(fail),
        "Many": grpc.unary_stream_rpc_method_handler(fail_later),
    }
    with ThreadPoolExecutor(1) as pool:
        server = grpc.server(pool, [grpc.method_handlers_generic_handler("caretier.v1.Test", methods)], [Statuses()])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        with grpc.insecure_channel(f"127.0.0.1:{port}") as channel:
            one, many = channel.unary_unary("/caretier.v1.Test/One"), channel.unary_stream("/caretier.v1.Test/Many")
            for call in (lambda: one(b""), lambda: list(many(b""))):
                with pytest.raises(grpc.RpcError) as caught:
                    call()
                assert (caught.value.code(), caught.value.details()) == (
                    grpc.StatusCode.INTERNAL,
                    "The service failed: see its log.",
                )
        server.stop(None).wait()
    assert caplog.text.count("KeyError: 'a secret'") == 2


def test_a_server_without_its_bus_is_not_taken_for_one_that_cannot_be_reached(monkeypatch):
    def fail(request, context):
        raise UnavailableError

    monkeypatch.setattr("caretier.client.backends.connection._FIRST_PATIENCE", 0)
    methods = {"ListRuns": grpc.unary_unary_rpc_method_handler(fail)}
    handler = grpc.method_handlers_generic_handler("caretier.v1.OptimizerService", methods)
    with ThreadPoolExecutor(1) as pool:
        server = grpc.server(pool, [handler], [Statuses()])
        address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        server.start()
        with Client(address) as client:
            with pytest.raises(ServerError, match="cannot use NATS"):
                client.runs()
            server.stop(None).wait()
            with pytest.raises(ServerError, match="Cannot reach"):
                client.runs()
