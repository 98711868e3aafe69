"""The routes to a masked series system's posterior."""
