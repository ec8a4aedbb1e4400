"""Find and read single columns, from any library, as numbers or codes."""
