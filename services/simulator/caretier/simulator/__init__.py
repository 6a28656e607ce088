"""Two engines of one model, in which patients arrive one by one, choose, and queue or balk."""
