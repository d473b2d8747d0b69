"""Outcomes, costs, designs and analyses, and the numerical tools every method shares."""
