"""The features' templates, put together as one picture of the scene."""
