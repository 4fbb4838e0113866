"""One module a format. ``interface`` says what each provides, and ``opening`` lists them."""
