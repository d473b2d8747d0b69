"""The functions of the R package odr, on top of the nested model."""
