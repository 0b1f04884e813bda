"""What the views that cut a slice through the inputs share."""
