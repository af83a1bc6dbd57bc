"""What events say about each feature: its patch, its template, and how they fit."""
