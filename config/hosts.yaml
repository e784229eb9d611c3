# For cameras on other hosts than the head tracker; see docs/hosts.md.
/**:
  ros__parameters:
    image_transport: compressed

/**/head_tracker:
  ros__parameters:
    sync:
      max_wait: 0.2  # a network delays the cameras unevenly
      queue_size: 10
