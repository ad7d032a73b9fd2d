"""The local web page of `icrnn app`: a folder for each of its five steps, and no chemistry."""
