"""Running state: the Stage contract, and the stages that run filters."""
