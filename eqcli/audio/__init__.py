"""Sources and sinks: files and pipes to blocks, and back."""
