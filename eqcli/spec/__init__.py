"""Text to frozen settings. Nothing here knows the sample rate, or imports numpy at start-up."""
