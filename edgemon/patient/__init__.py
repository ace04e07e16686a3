"""What is true of the patient now, from several sensors at once. Pure: time is an argument."""
