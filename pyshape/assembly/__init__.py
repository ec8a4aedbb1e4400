"""What leads from a public function's arguments to its result."""
