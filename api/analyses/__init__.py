"""One module for each question a user asks: it joins the compiler to the runtime and defines the result."""
