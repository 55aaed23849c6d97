"""One function per command: run the method, and put names and sentences to its results."""
