# Every parameter at its default. Copy what you change into a file of your own:
#   ros2 launch tracker multi_cam.launch.py rig:=rig.yaml params:=mine.yaml

/**/head_tracker:
  ros__parameters:
    # Seed of the random numbers. (0 to 2147483647)
    seed: 0

    head:
      # The ellipsoid with hair, ear to ear. (0.05 to 0.5 m)
      width: 0.18
      # The ellipsoid, front to back. (0.05 to 0.5 m)
      length: 0.21
      # The ellipsoid, top to bottom. (0.05 to 0.5 m)
      height: 0.24

    cascades:
      # OpenCV Haar cascades: paths, or names of OpenCV's own. The other `cascades` lists have one
      # entry for each.
      files: ["haarcascade_frontalface_alt2.xml", "haarcascade_profileface.xml", "haarcascade_profileface.xml"]
      # Whether the cascade is shown the mirror image.
      mirrored: [false, false, true]
      # Middle of the cascade's sector: 0 faces the camera, 90 faces the image's right. (-180 to
      # 180 deg)
      yaw: [0.0, -65.0, 65.0]
      # Width of the sector. The cascade counts less toward its edges. (1 to 360 deg)
      sector: [130.0, 140.0, 140.0]
      # Width of the window, relative to `head.length`. (0.2 to 5)
      scale: [0.95, 1.1, 1.1]
      # How far the window's centre lies ahead of the head's. (-0.5 to 0.5 m)
      forward: [0.04, 0.04, 0.04]
      # How far the window's centre lies above the head's. (-0.5 to 0.5 m)
      up: [0.0, 0.0, 0.0]

    likelihood:
      # `fused` adds the three cues below, as log weights. `paper` weighs a view by the count of
      # stages that the nearest cascade passes, and nothing else. (fused, paper)
      weighting: "fused"
      # For the share of cascade stages passed. (0 to 50)
      face_weight: 6.0
      # For edges along the head's outline. (0 to 50)
      edge_weight: 6.0
      # For the head's shape in the foreground. (0 to 50)
      silhouette_weight: 4.0
      # A window whose standard deviation is no larger passes no stage. (0 to 128 grey levels)
      min_contrast: 4.0

    filter:
      # Particles for each head. (20 to 5000)
      particles: 200
      # Metropolis steps, rounded up to between 1 and 4 an update. 0 is the paper's filter. (0 to
      # 1000 1/s)
      refinement_rate: 24.0

    motion:
      # The velocity is averaged over this time. (0.02 to 5 s)
      velocity_window: 0.35
      # Deviation from that velocity in x and y. (0.01 to 10 m/s)
      horizontal_noise: 0.35
      # Deviation from that velocity in z. (0.01 to 10 m/s)
      vertical_noise: 0.2
      # Random walk of the yaw. (1 to 720 deg/sqrt(s))
      yaw_noise: 50.0
      # Pull of the yaw toward the walking direction. (0 to 100 1/s)
      heading_weight: 8.0

    search:
      # Budget for finding new heads, shared among the cameras. (1000 to 5000000 windows/s)
      rate: 100000
      # Nearest head to look for, from a camera. (0.1 to 100 m)
      min_range: 0.4
      # Farthest head to look for, from a camera. (0.2 to 100 m)
      max_range: 8.0
      # No track starts below this height. (-1000 to 1000 m)
      min_z: -1000.0
      # No track starts above this height. (-1000 to 1000 m)
      max_z: 1000.0

    tracks:
      # Most heads followed at once. (1 to 100)
      max_count: 20
      # A camera sees a head where its face or its shape scores this much. (0 to 1)
      min_support: 0.45
      # How long two cameras must see a new head. Weaker evidence needs three times as long. (0 to
      # 10 s)
      confirm_time: 0.1
      # How long a head that no camera sees is still reported. (0 to 60 s)
      coast_time: 1.0
      # How long after that a head found nearby gets the same id. (0 to 60 s)
      memory_time: 2.0

    # Configure and activate without a lifecycle manager.
    autostart: true
    # `compressed` reads `<camera>/image_raw/compressed`. (raw, compressed)
    image_transport: "raw"
    # Where TF has no pose at an image's stamp, its latest serves if no older than this. (0 to
    # 60 s)
    max_pose_age: 0.2

    sync:
      # `partial` goes on with the cameras that it has. `approximate` and `exact` are
      # `message_filters`', and need every camera. (partial, approximate, exact)
      policy: "partial"
      # Images whose stamps differ by less belong together. (0 to 1 s)
      slop: 0.02
      # How long `partial` waits for a late camera. (0 to 5 s)
      max_wait: 0.1
      # Images kept for each camera. (1 to 100)
      queue_size: 5

/**/player:
  ros__parameters:
    # Start again at the end. Stamps keep rising.
    loop: false
    # Pace of playback. Stamps stay 1 / `fps` apart. (0.01 to 100)
    speed: 1.0
    # Hold the first image until someone listens.
    wait_for_subscribers: true
