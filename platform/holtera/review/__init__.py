"""The review workstation: corrections, the diary, pinned strips, and who has the study."""
