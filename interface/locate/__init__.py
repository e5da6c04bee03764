"""The public function of each location model, with its parameters checked."""
