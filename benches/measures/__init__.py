"""What each program in the folder above can measure."""
