"""What headers, units and the names of size classes mean. Text in, meaning out."""
