from glob import glob

from setuptools import find_packages, setup

PACKAGE = "faharris_ros"

EXTRAS = {
    "bags": ["rosbags>=0.11"],
    "aedat4": ["lz4", "backports.zstd; python_version < '3.14'"],
    "es": ["faery>=0.7"],
    "matlab": ["scipy>=1.5", "h5py"],
    "hdf5": ["h5py", "hdf5plugin"],
    "images": ["pillow"],
    "places": ["opencv-python-headless"],
    "evaluate": ["opencv-python-headless", "matplotlib", "pillow"],
    "compare": ["dv-processing"],
}

setup(
    name=PACKAGE,
    version="0.4.0",
    description="FA-Harris corner detection and feature tracking for event cameras.",
    maintainer="faharris_ros maintainers",
    maintainer_email="maintainers@example.org",
    license="MIT",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/config", glob("config/*.*")),
    ],
    # Numba has no upper bound: docs/development.md says what a change in its internals costs.
    install_requires=["numpy>=1.21.5", "numba>=0.55.1", "pyyaml"],
    extras_require={
        **EXTRAS,
        "all": sorted({name for names in EXTRAS.values() for name in names}),
        "test": ["pytest", "hypothesis"],
    },
    zip_safe=False,
    entry_points={
        "console_scripts": [
            "faharris = faharris_ros.cli.main:main",
            "detector_node = faharris_ros.nodes.executables:detector",
            "tracker_node = faharris_ros.nodes.executables:tracker",
            "pose_node = faharris_ros.nodes.executables:pose",
            "places_node = faharris_ros.nodes.executables:places",
            "viewer_node = faharris_ros.nodes.executables:viewer",
            "player_node = faharris_ros.nodes.executables:player",
            "simulator_node = faharris_ros.nodes.executables:simulator",
            "wait_for_subscriber = faharris_ros.nodes.executables:gate",
        ],
    },
)
