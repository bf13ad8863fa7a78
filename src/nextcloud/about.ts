import type { Drive } from '../drive/types.ts';
import { userIdOf } from './address.ts';

/**
 * The Nextcloud version to claim. A later version would make clients use features that the gateway lacks.
 * `extendedSupport` stops them from warning that the server is outdated.
 */
const VERSION = { major: 28, minor: 0, micro: 0, string: '28.0.0', edition: '', extendedSupport: true };

export const STATUS = {
  installed: true,
  maintenance: false,
  needsDbUpgrade: false,
  version: `${VERSION.string}.0`,
  versionstring: VERSION.string,
  edition: VERSION.edition,
  extendedSupport: VERSION.extendedSupport,
  productname: 'Tucha',
};

export const CAPABILITIES = {
  version: VERSION,
  capabilities: {
    core: { pollinterval: 30 },
    dav: { chunking: '1.0' },
    files: { bigfilechunking: true },
    checksums: { supportedTypes: ['SHA1', 'MD5'], preferredUploadType: 'SHA1' },
    files_sharing: {
      api_enabled: true,
      // Without this field, the Android app reads none of the capabilities.
      resharing: false,
      group_sharing: false,
      default_permissions: 1,
      public: { enabled: true, upload: false, multiple_links: true, password: { enforced: false } },
    },
  },
};

export async function describeUser(drive: Drive): Promise<object> {
  const { account } = drive;
  const { total, used } = await drive.space();
  const relative = total > 0 ? Math.round((10_000 * used) / total) / 100 : 0;
  const quota = { quota: total, total, used, free: Math.max(0, total - used), relative };
  return { id: userIdOf(drive), enabled: true, 'display-name': account, displayname: account, email: account, quota };
}
