"""Fish population estimates from removal and mark-recapture catch sheets."""
