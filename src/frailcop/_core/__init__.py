"""What every model is built on: checked arguments, immutable values, parameters and saving."""
