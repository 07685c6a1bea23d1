"""Forms: their fields and schemas, reading what was typed, and storing it."""
