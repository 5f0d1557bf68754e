"""What an update takes over from the previous build, so that a small change is cheap."""
