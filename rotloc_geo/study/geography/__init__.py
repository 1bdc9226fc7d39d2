"""CRSs, the plane in which a study is solved, and moving geometry into and out of it."""
