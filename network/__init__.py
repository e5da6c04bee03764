"""The network, its demand and its distances, as immutable arrays."""
