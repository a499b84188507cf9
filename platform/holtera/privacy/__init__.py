"""All that is held of one patient: handing it out, and erasing it."""
