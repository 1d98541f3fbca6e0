"""What each release offered, as recorded from that release, and the means to record the next."""
