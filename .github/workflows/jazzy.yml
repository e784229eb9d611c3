name: jazzy

on: [push, pull_request]

permissions:
  contents: read

jobs:
  build-and-test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    container:
      image: ros:jazzy-ros-base
      options: --shm-size=2g  # each process takes 32 MB for its images
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/tracker
      - name: Install the dependencies
        run: |
          apt-get update
          apt-get install -y opencv-data python3-pip
          rosdep update --rosdistro jazzy
          rosdep install --from-paths src --ignore-src --rosdistro jazzy -y
          python3 -c 'import numpy; print(f"numpy=={numpy.__version__}")' > numpy.txt
          pip install --break-system-packages -c numpy.txt numba rosbags
          pip install --break-system-packages --ignore-installed "coverage>=7.6.1"
          pip install --break-system-packages --no-deps -r src/tracker/requirements/metrics.txt
      - name: Build
        run: |
          . /opt/ros/jazzy/setup.bash
          colcon build --packages-select tracker
      - name: Test
        run: |
          . install/setup.bash
          colcon test --packages-select tracker --event-handlers console_direct+
          colcon test-result --verbose
