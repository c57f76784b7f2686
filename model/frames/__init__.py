"""What a decoder takes and gives: the noise that it assumes, the kinds of readout, and its results."""
