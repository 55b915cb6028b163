"""Work units for any `concurrent.futures.Executor`."""
