"""The only place that cleans and checks what users pass; it yields a `Sample`."""
