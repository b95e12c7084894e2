"""What is learnt from recorded histories."""
