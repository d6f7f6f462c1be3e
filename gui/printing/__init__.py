"""One painter for the preview, the printer and PDF."""
