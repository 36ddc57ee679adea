"""What the views draw: plain arrays and sentences, read from the engine that priced."""
