"""Averages of a roster's metrics over opponents: in closed form, by quadrature, or as a sum."""
