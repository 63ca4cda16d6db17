"""From a file as people save it to the measurements that are clustered, and back to a file."""
