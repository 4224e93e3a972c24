"""A fleet's forecast, the steps that can be bought, and the search among them."""
