"""What the models say of a run before it is made: its chances and its intervals."""
