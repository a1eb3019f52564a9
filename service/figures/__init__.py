"""Drawing code that the questions' figures share. Importing any of its modules loads matplotlib.

canvas   the style, captions, label placement and rendering to bytes
fonts    finding characters that the fonts cannot draw
lines    line plots of statistics against a varied option
squares  heat maps and fingerprints over the (p_c, p_d) square
"""
