"""What a system is and what is asked of it. Every engine reads this, and nothing else."""
