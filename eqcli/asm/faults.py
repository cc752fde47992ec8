"""What is wrong with a source, and where. `finding` adds the file's name."""


class Fault(Exception):
    """Whoever knows the line fills it in on the way up; 0 is the source as a whole."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line

    def at(self, line: int) -> "Fault":
        self.line = self.line or line
        return self
