"""The only room that cleans and checks what users pass; it yields a `Sample`."""
