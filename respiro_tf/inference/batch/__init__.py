"""`predict` on many files: the pool of workers, the results file and the progress bar."""
