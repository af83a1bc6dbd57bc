"""The faharris command."""
