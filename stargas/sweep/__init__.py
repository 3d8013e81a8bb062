"""The theory as a survey model, and the specs that describe a survey."""
