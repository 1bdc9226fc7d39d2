"""CRSs, the working plane, and geometry on its way in and out of it."""
