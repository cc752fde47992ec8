"""The command line: the only part that prints or exits. Help must not wait for numpy, so imports are late."""
