#!/bin/sh
# npm runs every lifecycle script through this. All of them run as they are, except that better-sqlite3 gets the binary
# that the checkout already has, since compiling it takes minutes where it cannot be downloaded.
if [ "$npm_package_name $npm_lifecycle_event" = 'better-sqlite3 install' ] && [ "$npm_package_version" = "$SQLITE_VERSION" ]; then
  mkdir -p build/Release && exec cp "$SQLITE_BINARY" build/Release/
fi
exec sh "$@"
