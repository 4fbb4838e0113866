"""What only fits that earlier releases stored need. The loaders alone import it."""
