"""Real responses: what a log shows, how times vary, and dispatch with busy crews."""
