import type { Desk } from './desk.ts';

/** The environment that defines the remote `dav:`, and lets no failed request pass as a retry. */
export async function rcloneRemote(
  desk: Desk,
  vendor: string,
  { url = desk.url, password = desk.password } = {},
): Promise<Record<string, string>> {
  return {
    RCLONE_CONFIG: '/dev/null',
    RCLONE_CONFIG_DAV_TYPE: 'webdav',
    RCLONE_CONFIG_DAV_URL: url,
    RCLONE_CONFIG_DAV_VENDOR: vendor,
    RCLONE_CONFIG_DAV_USER: desk.email,
    RCLONE_CONFIG_DAV_PASS: (await desk.run('rclone', ['obscure', '--', password])).stdout.trim(),
    RCLONE_RETRIES: '1',
    RCLONE_LOW_LEVEL_RETRIES: '1',
  };
}
