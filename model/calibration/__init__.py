"""From a lab's raw shots to LLRs, and back: calibrations, and the noise that they describe."""
