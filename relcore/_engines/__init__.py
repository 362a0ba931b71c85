"""Three independent ways to an answer: closed forms, numbers and simulation."""
