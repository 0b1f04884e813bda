"""The Explore tab: what the model predicts, and where the criterion would look next."""
