"""Place facilities anywhere along a network, and prove how close to optimal they are."""
