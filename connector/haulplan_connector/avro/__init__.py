"""Events as bytes: the Avro schemas, the framings, the schema registry and container files."""
