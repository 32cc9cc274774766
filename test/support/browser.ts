import { chromium } from 'playwright-core';
import { findProgram } from './command.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** The browser for tests: `CHROMIUM`, else the first on the PATH. Tests that need it are skipped without one. */
export const browserPath = findProgram('CHROMIUM', NAMES);

const DISABLED_FEATURES = [
  // Each window would load two pages for its address bar, which is more work than most tests give it.
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup'],
  // Chromium heeds only the last such list, so this one repeats Playwright's.
  ...['AvoidUnnecessaryBeforeUnloadCheckSync', 'DestroyProfileOnBrowserClose', 'HttpsUpgrades', 'LensOverlay'],
  ...['HttpsFirstBalancedModeAutoEnable', 'MediaRouter', 'PaintHolding', 'SuppressFullscreenFromUnfocusedView'],
  ...['ThirdPartyStoragePartitioning', 'AvoidCorsURLLoaderRestartOnRedirect', 'TcpPortRandomizationWin'],
  ...['OptimizationHints', 'NetworkTimeServiceQuerying', 'AimEnabled', 'PreconnectToSearch'],
];

/** Starts a browser that can resolve no name, so a page under test reaches loopback only. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: browserPath,
    args: [
      ...['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
      `--disable-features=${DISABLED_FEATURES.join(',')}`,
    ],
  });
}
