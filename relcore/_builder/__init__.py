"""An ordinary `Model` from a system's parts or units. The engines know nothing of this package."""
