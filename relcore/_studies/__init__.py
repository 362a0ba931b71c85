"""Work built on the engines: auditing a paper, and inference from data."""
