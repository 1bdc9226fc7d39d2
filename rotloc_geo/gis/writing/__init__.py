"""Write results to files, all or nothing. Start reading at `outputs`."""
