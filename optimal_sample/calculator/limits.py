"""What one visitor may ask of a server that others share."""

UPLOAD_BYTES = 50_000_000
ANSWER_SECONDS = 60  # For a design, its cautions, its pictures, or reading a file.
LONG_SECONDS = 180  # For a report or a simulation.
MOST_RUNS = 100_000
MOST_PINS = 12
MOST_CHARACTERS = 50_000  # In one input. The largest pattern fits.
MOST_COLUMNS = 5000  # Offered from a file.
