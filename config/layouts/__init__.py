"""How takes lie on disk: other programs' project folders, a camera's files, and masks beside pictures."""
