"""Parts that every window uses: actions, forms, banners, colors and workers."""
