"""Things that users build from a board's channels. Each is a config subentry."""
