"""What each page shows, and the steps that it can take. A step may return a sentence to tell the user."""
